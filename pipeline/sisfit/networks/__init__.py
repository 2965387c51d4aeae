"""The Hypergraph type, its generators and its files."""
