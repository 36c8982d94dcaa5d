"""Invented honest answers: everyone picks independently from a few usual ways to write each."""

import random

NAMES = ["x", "total", "result", "out", "value", "ans", "tmp", "s"]
WAYS = [
    ["a = q / (p + q)", "a = 1 - p / (p + q)", "V = p + q\na = q / V"],
    [
        "a = np.linalg.matrix_power(P, n)[0]",
        "V = np.array([1, 0])\nfor _ in range(n):\n    V = V @ P",
        "V = np.eye(2)\nfor i in range(n):\n    V = V.dot(P)\na = V[0, :]",
        "V = np.linalg.matrix_power(P, n)\nW = np.array([1.0, 0.0])\na = W @ V",
    ],
    [
        "V = 1.0\nfor k in range(1, c + 1):\n    V = a * V / (k + a * V)",
        "V = [a**k / math.factorial(k) for k in range(c + 1)]\nb = V[-1] / sum(V)",
        "V = 1\nfor k in range(c):\n    V = 1 + V * (k + 1) / a\nb = 1 / V",
        "V = stats.poisson(a)\nb = V.pmf(c) / V.cdf(c)",
    ],
    [
        "V = Q.T.copy()\nV[-1] = 1\npi = np.linalg.solve(V, np.eye(len(Q))[-1])",
        "V = np.vstack([Q.T, np.ones(3)])\nW = [0, 0, 0, 1]\npi = np.linalg.lstsq(V, W)[0]",
        "V, W = np.linalg.eig(Q.T)\npi = W[:, np.argmin(abs(V))].real\npi /= pi.sum()",
        "pi = CTMC(Q).stationary()",
    ],
    [
        "c = 1\nwhile erlang_c(c, a) > target:\n    c += 1",
        "c = next(V for V in range(1, 99) if erlang_c(V, a) <= target)",
        "for c in range(math.ceil(a), 200):\n    if erlang_c(c, a) < target:\n        break",
    ],
    [
        "V = rng.random(n)\nt = -np.log(1 - V) / rate",
        "t = -np.log(rng.uniform(size=n)) / rate",
        "t = []\nfor i in range(n):\n    t.append(-math.log(rng.random()) / rate)",
    ],
    [
        "V = [0]\nfor s, g in zip(work, gaps):\n    V.append(max(0, V[-1] + s - g))",
        "V = np.zeros(n)\nfor i in range(1, n):\n    V[i] = max(V[i-1] + work[i-1] - gaps[i], 0)",
        "V = np.cumsum(work - gaps)\nw = V - np.minimum.accumulate(np.minimum(V, 0))",
    ],
    [
        "V = np.std(means, ddof=1)\nh = 1.96 * V / np.sqrt(len(means))",
        "h = stats.t.ppf(0.975, n - 1) * stats.sem(means)",
        "V = sum((W - m) ** 2 for W in means) / (n - 1)\nh = 2 * (V / n) ** 0.5",
    ],
]
EXTRAS = ["", "", "", "\nprint(V)", "\nprint(round(V, 4))", '\nprint(f"{V:.3f}")', "\nV"]
SENTENCES = [
    ["A real link is not memoryless", "The Markov property fails", "It would not be Markov"],
    ["because", "since", "as", "when"],
    ["repairs take a fixed time.", "storms last for days.", "old hardware fails more often."],
    ["Then", "So", "In that case", "Therefore"],
    ["the next state", "the probability of a failure", "what happens tomorrow"],
    ["depends on the past", "depends on how long it has been down", "is affected by the history"],
    ["and not only on the present state.", "as well.", "which the chain ignores.", "too."],
]


def code(seed):
    pick = random.Random(seed)
    answers = (pick.choice(ways) + pick.choice(EXTRAS) for ways in WAYS)
    return "\n".join(a.replace("V", pick.choice(NAMES)).replace("W", "w") for a in answers)


def prose(seed):
    pick = random.Random(seed)
    return " ".join(map(pick.choice, SENTENCES))
