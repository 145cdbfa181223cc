"""Which fields of the contract a set of examples leaves out."""


def unused_fields(messages):
    """The full names of the fields that none of these messages sets, and likewise of the messages within them.

    The messages are of one type, and there is at least one.
    """
    unused = []
    for field in messages[0].DESCRIPTOR.fields:
        values = [value for message in messages for each, value in message.ListFields() if each == field]
        if not values:
            unused.append(field.full_name)
        elif field.message_type and not field.message_type.GetOptions().map_entry:
            unused += unused_fields([each for value in values for each in value] if field.is_repeated else values)
    return unused
