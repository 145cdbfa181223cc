"""The words and pictures in which the command and the web page present an answer. All of it is private."""
