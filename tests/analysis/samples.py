"""Small inputs shared by the tests."""

import numpy as np
import pandas as pd


def ratings_of(*rows):
    """Rows of participant, item, condition and rating."""
    frame = pd.DataFrame(rows, columns=["participant", "item", "condition", "rating"])
    return frame.assign(proficiency="amateur", question="overall")


def choices_of(*rows):
    """Rows of participant, item and choice, between the conditions x and y."""
    frame = pd.DataFrame(rows, columns=["participant", "item", "choice"])
    return frame.assign(proficiency="amateur", question="overall", condition_a="y", condition_b="x")


def curves_of(performer="p01", item="minuet", **models):
    """Each model's values serve as all three features."""
    return pd.concat(
        pd.DataFrame({"duration": values, "onset": values, "loudness": values}).assign(
            performer=performer, item=item, model=model, note=np.arange(len(values))
        )
        for model, values in models.items()
    )


def versions_of(column, trials):
    """Trials of participant, position and an answer for each of the conditions x, y and z."""
    return pd.DataFrame(
        {"participant": who, "position": position, "condition": condition, column: answer}
        for who, position, *answers in trials
        for condition, answer in zip("xyz", answers, strict=False)
    )


def abx_of(correct, trials):
    """Each participant's number of correct answers, on one excerpt. X is always x."""
    rows = [
        {"participant": who, "choice": "x" if trial < right else "y"}
        for who, right in enumerate(correct)
        for trial in range(trials)
    ]
    return pd.DataFrame(rows).assign(condition_a="x", condition_b="y", condition_x="x")
