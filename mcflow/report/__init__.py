"""What people see of a solve."""
