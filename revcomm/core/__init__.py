"""What every search shares: `Method`, the trail, the loop that advances a generator, and the rules around it."""
