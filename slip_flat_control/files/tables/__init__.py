"""Tables of numbers in text files, as spreadsheets and laboratory programs save them."""
