"""Tables for the validation page."""

import pandas as pd


def table(frame: pd.DataFrame, floats: str = ".3f", **formats: str) -> str:
    """``floats`` is the format of numbers with decimals, unless ``formats`` names their column."""

    def cell(column: object, value: object) -> str:
        if pd.isna(value):
            return ""
        return (
            format(value, formats.get(str(column), floats))
            if isinstance(value, float)
            else str(value)
        )

    rows = [[str(column) for column in frame], ["---"] * frame.shape[1]]
    rows += [list(map(cell, frame.columns, row)) for row in frame.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
