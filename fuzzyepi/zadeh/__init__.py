"""The results of Zadeh's extension principle."""
