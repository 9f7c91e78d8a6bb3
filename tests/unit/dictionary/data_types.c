#include "dictionary/data_type.h"
#include "support/suite.h"

static void a_type_is_the_same_under_each_of_its_names(void)
{
    static const struct {
        int64_t index;
        const char *esi;
        const char *own;
    } types[] = {
        {0x01, "BOOL", "bool"}, {0x03, "INT", "i16"},   {0x07, "UDINT", "u32"},
        {0x08, "REAL", "f32"},  {0x10, "INT24", "i24"}, {0x11, "LREAL", "f64"},
        {0x1B, "ULINT", "u64"}, {0x1F, "WORD", "x16"},  {0x32, "BIT3", "u3"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++) {
        dec_data_type numbered = dec_data_type_by_index(DEC_BUS_ETHERCAT, types[i].index);
        dec_object esi = {0};
        dec_object own = {0};
        REQUIRE(dec_parse_esi_type(types[i].esi, &esi));
        REQUIRE(dec_parse_type(types[i].own, &own.type, &own.bits));
        ASSERT_INT(esi.type, numbered.type);
        ASSERT_INT(own.type, numbered.type);
        ASSERT_INT(esi.bits, numbered.bits);
        ASSERT_INT(own.bits, numbered.bits);
    }
}

static void a_record_of_canopen_is_no_word_of_ethercat(void)
{
    ASSERT_INT(dec_data_type_by_index(DEC_BUS_CANOPEN, 0x20).type, DEC_TYPE_UNKNOWN);
    ASSERT_INT(dec_data_type_by_index(DEC_BUS_ETHERCAT, 0x20).bits, 32);
    ASSERT_INT(dec_data_type_by_index(DEC_BUS_ETHERCAT, DEC_UNKNOWN).type, DEC_TYPE_UNKNOWN);
    ASSERT_INT(dec_data_type_by_index(DEC_BUS_ETHERCAT, 0x800).type, DEC_TYPE_UNKNOWN);
}

SUITE(TEST(a_type_is_the_same_under_each_of_its_names),
      TEST(a_record_of_canopen_is_no_word_of_ethercat))
