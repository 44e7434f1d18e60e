"""Named graphs: their configuration, labels, locks and versions."""
