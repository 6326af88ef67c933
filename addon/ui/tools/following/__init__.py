"""The tools that carry along a path: Follow, Drive, Chain and Recordings, and the panel of a ride."""
