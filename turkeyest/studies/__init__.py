"""What joins the parts: posterior to simulator, scenario files, the example, and published results."""
