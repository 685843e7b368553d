"""Is this plausible? It warns or refuses, and changes nothing."""
