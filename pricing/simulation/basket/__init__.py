"""Options on several shares in the multi-asset Black–Scholes market (Hörfelt ch. 6 and 7)."""
