"""The mathematics: road laws, the Riemann problem and the junction rules."""
