"""From the inputs' errors to the result's uncertainty, by first order and by Monte Carlo."""
