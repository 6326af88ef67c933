"""The tools that mirror: Reflect with its handles, and Character."""
