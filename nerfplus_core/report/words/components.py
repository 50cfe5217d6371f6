"""What it means for the model that a network falls into several components."""

import numpy as np

from nerfplus_core.findings.nouns import Noun
from nerfplus_core.network.graph import Network


def components_in_words(network: Network, noun: Noun, clusters: str | None = None) -> str:
    """Empty if the network is connected. `clusters` names their column, if the model has one."""
    sizes = np.bincount(network.components())
    several, alone = int((sizes > 1).sum()), int((sizes == 1).sum())
    sentences = []
    if several > 1:
        between = (
            f"Differences between the values of “{clusters}” are counted as that feature's, not as "
            "the network's."
            if clusters
            else "So whatever sets a whole component apart, such as its school or village, shows "
            "as importance of the network, even if the ties play no part in it."
        )
        sentences.append(
            f"{'Isolates aside, the' if alone else 'The'} network falls into {several:,} "
            "components, which no tie joins; the largest has "
            f"{noun.counted(int(sizes.max()))}. Their places in the drawing mean nothing. Features "
            f"are learnt from all of them, but cohesion never passes from one to another. {between}"
        )
    if alone:
        sentences.append(
            f"For the {noun.counted(alone)} without a tie, a held-out prediction can draw on no "
            f"{noun.friend}."
        )
    return " ".join(sentences)
