"""Outside processes that take the place of vehicles and RSUs while a run keeps to the wall clock."""
