"""One function per figure, each returning a Matplotlib figure, and the HTML report."""
