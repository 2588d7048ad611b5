"""What every view is built from: the component, its script, the session and shared markup."""
