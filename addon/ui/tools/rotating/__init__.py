"""The tools that turn and place: Rotate with its dial, Align, and Find Motion."""
