#include "engine/receive/id_lookup.h"

void id_lookup_init(IdLookup *lookup, const IdTable *id_table)
{
    lookup->id_table = id_table;
    key_index_init(&lookup->slots, id_table->ids->len);
    key_index_init(&lookup->messages, id_table->ids->len);
    bool is_j1939 = id_table_is_j1939(id_table);
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        CanId id = id_table_at(id_table, slot)->id;
        key_index_set(&lookup->slots, id, slot);
        if (is_j1939 && id & ID_EXTENDED && !j1939_is_network_service(id))
            key_index_set(&lookup->messages, id | J1939_PRIORITY_MASK, slot);
    }
}

void id_lookup_clear(IdLookup *lookup)
{
    key_index_clear(&lookup->slots);
    key_index_clear(&lookup->messages);
}
