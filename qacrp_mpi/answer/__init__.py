"""What is made of the search's seatings: levels, a given number of clusters, a consensus and link scores."""
