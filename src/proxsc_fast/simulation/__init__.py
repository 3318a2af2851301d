"""Monte Carlo studies: designs, the runner, checkpoints and summaries."""

import lazy_loader

__getattr__, _, _ = lazy_loader.attach(__name__, ["designs"])  # for px.designs
