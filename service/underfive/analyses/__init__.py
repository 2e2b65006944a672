"""What joins tables to methods: the core, what routes share, and the routes."""
