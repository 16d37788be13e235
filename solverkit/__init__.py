"""What searches, provers and formulations share, since none of them may import another."""
