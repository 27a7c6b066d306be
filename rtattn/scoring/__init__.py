"""Model bundles, and scores from them."""
