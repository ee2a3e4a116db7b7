"""The scene, plots and the browser view."""
