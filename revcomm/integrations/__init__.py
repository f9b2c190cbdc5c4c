"""revcomm's methods behind the interfaces of other packages."""
