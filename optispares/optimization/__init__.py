"""Choosing plans: the exact method and the two baselines. planner.py is the way in."""
