# What both ends of the private protocol must know.

# The body of a hello in the private protocol. Any other hello is from an exact analyst.
private_hello <- charToRaw("private 1")
# How the refusal of any other starts. Analysts recognise a private holder by it.
private_refusal <- "This holder is private"
