"""The app's pages. Each lays out what `briefing` works out."""
