"""The messages and the service of the contract, generated from the .proto files beside this one."""
