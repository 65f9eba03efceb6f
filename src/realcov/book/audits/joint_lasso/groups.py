"""Which stocks share a group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

_LETTERS = {"sector": "aabbcdadcd", "coefficients": "abcadeceac", "random": "aabcdeebab"}
THESIS = pd.DataFrame(
    {name: list(letters) for name, letters in _LETTERS.items()},
    ["BAC", "JPM", "IBM", "MSFT", "XOM", "AA", "AXP", "DD", "GE", "KO"],
)

SECTORS = {
    # After Table 1 of Ricco (2021).
    "b3": {
        "Consumer staples": "ABEV3 JBSS3",
        "Financials": "B3SA3 BBDC4 ITUB4",
        "Health care": "GNDI3",
        "Consumer discretionary": "MGLU3",
        "Oil and gas": "PETR4",
        "Industrials": "SUZB3 VALE3",
    },
    # The rest are model-labelled.
    "dow30_rv": {
        "Technology": "AAPL CSCO IBM INTC MSFT VZ",
        "Finance": "AXP GS JPM TRV V",
        "Manufacturing": "BA CAT DD GE MMM UTX",
        "Energy": "CVX XOM",
        "Health care": "JNJ MRK PFE UNH",
        "Consumer": "DIS HD KO MCD NKE PG WMT",
    },
    "us9": {"Technology": "AAPL MSFT", "Energy": "BP XOM", "Retail": "AMZN BBY TGT WMT"},
    "nse49": {
        "Technology": "BHARTIARTL HCLTECH INFRATEL INFY TCS TECHM WIPRO",
        "Finance": "AXISBANK BAJAJFINSV BAJFINANCE HDFC HDFCBANK ICICIBANK INDUSINDBK KOTAKBANK "
        "SBIN",
        "Manufacturing": "ADANIPORTS ASIANPAINT GRASIM HINDALCO JSWSTEEL LT TATASTEEL ULTRACEMCO "
        "UPL VEDL",
        "Energy": "BPCL COALINDIA GAIL IOC NTPC ONGC POWERGRID RELIANCE",
        "Health care": "CIPLA DRREDDY SUNPHARMA",
        "Consumer": "BAJAJ_AUTO BRITANNIA EICHERMOT HEROMOTOCO HINDUNILVR ITC MARUTI MM NESTLEIND "
        "TATAMOTORS TITAN ZEEL",
    },
}

Groupings = dict[str, dict[str, str]]


def of_the_thesis(assets: Sequence[str]) -> Groupings:
    """Its Table 3, if that covers all these assets."""
    if not set(assets) <= set(THESIS.index):
        return {}
    return {name: groups[list(assets)].to_dict() for name, groups in THESIS.items()}


def of_further(dataset: str, assets: Sequence[str], seed: int) -> Groupings:
    """These assets by sector and in five random groups, if the data set has sectors."""
    if dataset not in SECTORS:
        return {}
    sectors = {asset: name for name, own in SECTORS[dataset].items() for asset in own.split()}
    shuffled = np.random.default_rng(seed).permutation(sorted(assets))
    return {
        "sector": {asset: sectors[asset] for asset in assets},
        "random": {str(asset): "abcde"[i % 5] for i, asset in enumerate(shuffled)},
    }
