"""View providers: how Keijo's objects look in the tree and in the 3D view."""
