"""What the tests share. It calls none of the code under test."""
