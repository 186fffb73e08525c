"""The examples, which `loadgraph demo` and `loadgraph init` copy."""
