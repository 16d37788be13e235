"""`auto`: portfolios that hand warm starts and bounds between searches and provers."""
