"""What rtattn is compared with. Each module takes a port and stream names, and serves scores on loopback."""
