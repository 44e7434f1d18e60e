"""Prints contacts.csv: who met whom in an invented office of four teams, over one week."""

import random
from datetime import datetime, timedelta

MONDAY = datetime(2026, 3, 2)
TEAMS = [[f"{team}{number}" for number in range(1, 9)] for team in "ABCD"]

rng = random.Random(1)
print("time,a,b")
for day in range(5):
    for minute in range(8 * 60, 18 * 60, 5):
        # Teams mix over lunch, except on Wednesday. On Friday, team D is away.
        teams = TEAMS[:3] if day == 4 else TEAMS
        is_lunch = 12 * 60 <= minute < 13 * 60 and day != 2
        present = [person for team in teams for person in team]
        for _ in range(rng.randint(4, 8) if is_lunch else rng.randint(0, 3)):
            a, b = rng.sample(present if is_lunch else rng.choice(teams), 2)
            print(f"{MONDAY + timedelta(day, minutes=minute):%Y-%m-%dT%H:%M},{a},{b}")
