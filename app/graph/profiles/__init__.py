"""Tables of allele profiles: splitting their text, coding their alleles, and comparing them."""
