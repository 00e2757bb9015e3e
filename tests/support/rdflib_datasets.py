"""What rdflib's ``Dataset`` calls differently from release to release."""


def default_graph(dataset):
    """Older releases have only ``default_context``, and newer ones warn of it."""
    return dataset.default_graph if hasattr(dataset, "default_graph") else dataset.default_context
