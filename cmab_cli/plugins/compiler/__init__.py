"""Compiles the methods of an ordinary object. linking.py is the way in."""
