"""The frame round the pages: the header, its menus, the help and the address."""
