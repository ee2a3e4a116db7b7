"""The paper's baseline, a deadbeat controller that acts once a step."""
