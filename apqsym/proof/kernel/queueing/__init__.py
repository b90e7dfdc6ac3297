"""What the kernel believes about busy periods, waits and moments."""
