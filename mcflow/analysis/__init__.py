"""What a solution means: routes, bottlenecks, and why a problem has no plan."""
