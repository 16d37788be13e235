"""The methods: `table` lists them, and `method` says what a row holds."""
