"""Reading a Stock Synthesis `Report.sso`."""
