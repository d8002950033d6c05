"""What a text in a row's “From” box means. A reader asks what it must, and changes nothing."""
