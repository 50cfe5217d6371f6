"""A fingerprint of a study's data, from which its pseudonyms are drawn."""

import hashlib

import pandas as pd


def data_digest(table: pd.DataFrame, ids: pd.Index) -> str:
    digest = hashlib.sha256(pd.util.hash_pandas_object(table).to_numpy().tobytes())
    digest.update("\n".join(ids).encode(errors="replace"))
    return digest.hexdigest()
