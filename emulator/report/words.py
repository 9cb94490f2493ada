"""How the report words numbers and names."""

_SERVERS = {"rsu": "RSU", "parked": "parked vehicle", "passing": "passing vehicle"}


def server_name(kind: str) -> str:
    return _SERVERS.get(kind, spaced(kind))


def spaced(name: str) -> str:
    return name.replace("_", " ")


def percent(share: float | None) -> str:
    """Never rounded to all or none."""
    if share is None:
        return "-"
    if 0 < share < 0.0005 or 0.9995 <= share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}"


def money(amount_mu: float) -> str:
    return f"{amount_mu:,.{0 if abs(amount_mu) >= 100 else 1}f} MU"
