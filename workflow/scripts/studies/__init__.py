"""Tests of the methods themselves, on surveys whose truth is known."""
