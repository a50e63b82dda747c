"""What the published times of 03_dahan2019.ipynb say when they are read closely."""

from IPython.display import Markdown

from acolib import load

from ..figures import printed


def saving_in_time() -> Markdown:
    """Where the saving of Table 2 comes from, and how little Table 4's times depend on the size."""
    values = printed("dahan2019").query("measure == 'seconds'")
    table_2 = values[values.table == "2"].pivot(index="instance", columns="algorithm", values="value")
    saved = table_2.ACO - table_2.DFACO
    two_files = ["rat575", "rat783"]
    table_4 = values[(values.table == "4") & (values.algorithm == "DFACO")].set_index("instance").value
    cities = [load(instance).n for instance in table_4.index]
    return Markdown(
        f"In the paper's Table 2, DFACO saves {saved.mean():.1f} seconds on the average instance. "
        f"**rat575 and rat783 make up {saved[two_files].sum() / saved.sum():.0%} of that saving.** "
        f"On the other {len(saved) - len(two_files)} instances it saves {saved.drop(two_files).mean():.1f} seconds, "
        f"where ACO takes {table_2.ACO.drop(two_files).mean():.0f}.\n\n"
        "DFACO's times on those two files are the same as in Table 4, and Table 4's times hardly grow with the size: "
        f"they lie between {table_4.min():.0f} and {table_4.max():.0f} seconds for {min(cities)} to {max(cities)} "
        f"cities. In Table 2, DFACO needs {table_2.DFACO['lin318']:.0f} seconds for only 318 cities. "
        "This suggests that the runs of Table 4 had a time limit that the baseline's runs did not have. "
        "The paper mentions no such limit, so this is our inference."
    )
