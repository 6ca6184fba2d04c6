"""The local web page. It fills in a command's options, runs that command, and shows the result."""
