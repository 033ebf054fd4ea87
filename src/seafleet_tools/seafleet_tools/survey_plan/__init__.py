"""Around the planner: the inputs of `seafleet plan`, the fleet file that it writes, and its report."""
