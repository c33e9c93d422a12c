"""The numerics: inputs → nuisance basis → solver → results. Nothing here reads or plots."""
