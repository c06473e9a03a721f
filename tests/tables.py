"""Seeded random tables of baskets: clean ones, and ones with a planted subtotal."""

import random

SINGLE = [
    *("Lung", "Breast", "Colon", "Ovary", "Thyroid", "Bladder", "Pancreas", "Melanoma", "Glioma"),
    *("Biliary tract", "Cervix", "Endometrium", "Prostate", "Kidney", "Gastric", "Head and neck"),
    *("NSCLC", "SCLC", "CRC", "Thymus", "Skin", "Brain", "Larynx", "Eye", "Mesothelioma"),
    *("Myeloma", "Salivary gland", "Anal", "Oesophagus", "Other", "Cholangiocarcinoma"),
    *("Osteosarcoma", "Liver"),
]
# These are baskets too, though they sound like sums.
LIKE_SUMS = [
    *("CRC + cetuximab", "Breast HER2+", "Colon + drug B", "NSCLC ALK+"),
    *("GI", "GYN", "GU", "Sarcoma", "Lymphoma", "ALL"),
    *("Germ cell tumors", "Neuroendocrine tumours", "Solid tumors"),
]
NAMES = {
    "a plural": ["Carcinomas", "GI cancers", "Sarcomas", "Solid tumours", "Group A"],
    "a family's name": ["GI", "GYN", "Thoracic", "Sarcoma"],
    "the names of its rows": [],
    "an ordinary name": ["Uterus", "Abdomen", "Epithelial"],
}
ECOG = ["ECOG 0", "ECOG 1", "ECOG 2"]
REGION = ["Europe", "Asia", "America"]
FACTORS = {
    "one factor, named alike": [ECOG],
    "one factor, named apart": [REGION],
    "two factors": [ECOG, REGION],
}
PLACES = ["beside its rows", "of all rows", "apart from its rows"]


# The sizes of the baskets in clean tables.
SIZES = {
    "3 to 21 patients": range(3, 22),
    "2 to 8 patients": range(2, 9),
    "1 to 5 patients": range(1, 6),
    "5 or 10 patients": (5, 10),
}


def clean(rng, names=(*SINGLE, *LIKE_SUMS), sizes=range(3, 22)):
    """3 to 12 baskets, each with one of these sizes and its own rate of up to 30%."""
    rows = []
    for name in rng.sample(names, rng.randint(3, 12)):
        patients, rate = rng.choice(sizes), rng.uniform(0, 0.3)
        rows.append((name, patients, sum(rng.random() < rate for _ in range(patients))))
    return rows


def planted(rng, place, naming):
    rows = clean(rng, SINGLE)
    count = len(rows)
    if place == "beside its rows":
        size = rng.randint(2, min(4, count - 1))
        start = rng.randint(0, count - size)
        parts, at = rows[start : start + size], rng.choice([start, start + size])
    elif place == "of all rows":
        parts, at = rows, rng.choice([0, count])
    else:
        parts, at = rng.sample(rows, rng.randint(2, min(3, count - 1))), count
    names, patients, responders = zip(*parts, strict=True)
    name = rng.choice(NAMES[naming] or [" + ".join(names)])
    return [*rows[:at], (name, sum(patients), sum(responders)), *rows[at:]]


def with_subgroups(rng, factors, lacking):
    """A clean table over two or three subgroups by each factor, which lack some patients."""
    rows = clean(rng, SINGLE)
    outcomes = [k < responders for _, patients, responders in rows for k in range(patients)]
    for names in factors:
        groups = [[] for _ in range(rng.choice([2, 2, 3]))]
        weights = [rng.uniform(1, 3) for _ in groups]
        for responded in outcomes:
            if rng.random() >= lacking:
                rng.choices(groups, weights)[0].append(responded)
        rows += [(name, len(it), sum(it)) for name, it in zip(names, groups, strict=False)]
    return rows


def clean_tables(count, sizes="3 to 21 patients"):
    rng = random.Random(1)
    return [clean(rng, sizes=SIZES[sizes]) for _ in range(count)]


def subgroup_tables(factors, lacking, count):
    rng = random.Random(3)
    return [with_subgroups(rng, FACTORS[factors], lacking) for _ in range(count)]


def planted_tables(place, naming, count):
    rng = random.Random(2)
    return [planted(rng, place, naming) for _ in range(count)]


def as_text(rows):
    return "Cohort,Patients,Responders\n" + "".join(f"{name},{n},{y}\n" for name, n, y in rows)
