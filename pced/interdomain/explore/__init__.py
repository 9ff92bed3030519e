"""Forward exploration over many domain routes: ID-MCOP-MDR (Djarallah, Pouyllau, Lahoud, Cousin).

Trees of non-dominated branches travel towards the target, growing in each domain. A tree is
answered when all that grew from it has been, so the source knows when nothing is left.
"""
