"""The browser app and the command line. All physics lives in `iccr_engine`."""
