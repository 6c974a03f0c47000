"""The values that the literature gives: the paper's table, and the proved optima."""
