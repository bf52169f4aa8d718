"""What the tests share: real servers, real commands and the things that a machine may lack."""
