/* The C interface on the (8, 4) design in hdl_out, on the same with frame control in controlled, and on
 * the two 5G NR codes in table. */
#include <assert.h>
#include <stddef.h>
#include <string.h>

#include "hwgen.h"

static void try_table(void) {
    static uint8_t payload[361] = {1, 0, 1, 1}, coded[1089], bits[361];
    static int32_t llr[1089];
    hwgen_model *uplink, *downlink, *stranger;
    hwgen_status whole, first, second;

    assert(hwgen_open("table/design.json", &uplink) == HWGEN_OK && hwgen_codes(uplink) == 2);
    assert(hwgen_n(uplink) == 1089 && hwgen_k(uplink) == 361 && hwgen_segments(uplink) == 2);
    assert(hwgen_encode(uplink, payload, 361, coded, 1089) == HWGEN_OK);
    for (int i = 0; i < 1089; ++i) llr[i] = coded[i] ? -5 : 5;
    assert(hwgen_decode(uplink, llr, 1089, bits, 361, NULL, &whole) == HWGEN_OK && memcmp(bits, payload, 361) == 0);
    assert(hwgen_decode(uplink, llr + 544, 544, bits, 181, NULL, &second) == HWGEN_OK);
    assert(hwgen_decode(uplink, llr, 544, bits, 181, NULL, &first) == HWGEN_OK && memcmp(bits + 1, payload, 180) == 0);
    assert(whole.crc_ok == 1 && whole.cycles == first.cycles + second.cycles);

    uint64_t worst = 0;
    assert(hwgen_worst_latency(uplink, NULL, &worst) == HWGEN_OK && worst >= (uint64_t)whole.cycles);
    assert(hwgen_worst_latency(uplink, NULL, NULL) == HWGEN_NULL_POINTER);

    assert(hwgen_select(uplink, 2, 0, &downlink) == HWGEN_BAD_VALUE && downlink == NULL);
    assert(hwgen_select(uplink, 1, 65536, &downlink) == HWGEN_BAD_VALUE);
    assert(hwgen_select(uplink, 1, 0x4601, &downlink) == HWGEN_OK && hwgen_select(uplink, 1, 7, &stranger) == HWGEN_OK);
    hwgen_close(uplink);
    assert(hwgen_encode(downlink, payload, 4, coded, 108) == HWGEN_OK);
    for (int i = 0; i < 108; ++i) llr[i] = coded[i] ? -5 : 5;
    assert(hwgen_decode(downlink, llr, 108, bits, 4, NULL, &first) == HWGEN_OK && first.crc_ok == 1);
    assert(hwgen_decode(stranger, llr, 108, bits, 4, NULL, &first) == HWGEN_OK && first.crc_ok == 0);
    hwgen_close(downlink);
    hwgen_close(stranger);
}

/* The design in slow is that of hdl_out, with another timing in its record. The model gives the present one. */
static void try_record(const int32_t *llr, int32_t usual_cycles) {
    uint8_t bits[4];
    hwgen_status one, batch;
    hwgen_model *slow;

    assert(hwgen_open("slow/design.json", &slow) == HWGEN_OK);
    assert(hwgen_decode(slow, llr, 8, bits, 4, NULL, &one) == HWGEN_OK && one.cycles == usual_cycles);
    assert(hwgen_decode_batch(slow, 1, llr, 8, bits, 4, NULL, &batch, 1) == HWGEN_OK && batch.cycles == one.cycles);
    hwgen_close(slow);
}

/* Enough frames for three threads. */
static void try_batch(const hwgen_model *model) {
    enum { FRAMES = 200 };
    static int32_t llr[FRAMES * 8], soft[FRAMES * 8];
    static uint8_t bits[FRAMES * 4];
    static hwgen_status status[FRAMES];

    for (int i = 0; i < FRAMES * 8; ++i) llr[i] = i * i * 37 % 101 - 50;
    assert(hwgen_decode_batch(model, FRAMES, llr, 8, bits, 4, soft, status, 3) == HWGEN_OK);
    for (int frame = 0; frame < FRAMES; ++frame) {
        uint8_t own_bits[4];
        int32_t own_soft[8];
        hwgen_status own;
        assert(hwgen_decode(model, llr + 8 * frame, 8, own_bits, 4, own_soft, &own) == HWGEN_OK);
        assert(memcmp(own_bits, bits + 4 * frame, 4) == 0 && memcmp(own_soft, soft + 8 * frame, sizeof own_soft) == 0);
        assert(memcmp(&own, status + frame, sizeof own) == 0);
    }
    assert(hwgen_decode_batch(model, FRAMES, llr, 8, bits, 4, NULL, NULL, 0) == HWGEN_OK);
    assert(hwgen_decode_batch(model, 0, llr, 8, bits, 4, soft, status, 0) == HWGEN_OK);
    assert(hwgen_decode_batch(model, FRAMES, llr, 7, bits, 4, soft, status, 0) == HWGEN_BAD_LENGTH);
}

/* `llr` is the main frame, whose one wrong LLR is -2. */
static void try_efforts(const hwgen_model *plain, const int32_t *llr) {
    const hwgen_effort efforts[2] = {{1, 1, 4, 0, 0}, {0, 0, 0, 0, 0}};
    int32_t twice[16];
    uint8_t bits[8];
    hwgen_status one, status[2];
    hwgen_fit fit, fits[2];
    hwgen_model *model;

    for (int i = 0; i < 16; ++i) twice[i] = llr[i % 8];
    assert(hwgen_decode_with(plain, llr, 8, bits, 4, NULL, NULL, efforts, NULL) == HWGEN_BAD_VALUE);
    assert(strstr(hwgen_last_error(), "--frame-control on"));
    assert(hwgen_decode_batch_with(plain, 2, twice, 8, bits, 4, NULL, NULL, efforts, NULL, 1) == HWGEN_BAD_VALUE);
    assert(hwgen_open("controlled/design.json", &model) == HWGEN_OK);
    assert(hwgen_decode_with(model, llr, 8, bits, 4, NULL, &one, efforts, &fit) == HWGEN_OK);
    assert(one.winner == 4 && one.iterations == 1 && fit.metric == 2 && fit.magnitude == 5 * 9 + 2 * 31 + 2);
    assert(hwgen_decode_batch_with(model, 2, twice, 8, bits, 4, NULL, status, efforts, fits, 1) == HWGEN_OK);
    assert(memcmp(&one, status, sizeof one) == 0 && memcmp(&fit, fits + 1, sizeof fit) == 0);
    assert(status[1].iterations >= 6 && status[1].cycles > one.cycles);
    hwgen_close(model);
}

static void try_any_code(const hwgen_model *plain) {
    const uint32_t rnti = 0x4601;
    const uint8_t payload[4] = {1, 0, 1, 1};
    uint8_t coded[50], bits[4];
    int32_t llr[50];
    hwgen_status status;
    hwgen_model *core, *model;

    assert(hwgen_select_nr(plain, 1, 4, 50, &rnti, 1, &model) == HWGEN_BAD_VALUE && model == NULL);
    assert(hwgen_open("any/design.json", &core) == HWGEN_OK && hwgen_codes(core) == 0 && hwgen_n(core) == 36);
    assert(hwgen_select(core, 0, 0, &model) == HWGEN_BAD_VALUE);
    assert(hwgen_select_nr(core, 3, 4, 50, &rnti, 1, &model) == HWGEN_BAD_VALUE);
    assert(hwgen_select_nr(core, 1, 4, 65, &rnti, 1, &model) == HWGEN_BAD_VALUE && strstr(hwgen_last_error(), "--max-E"));
    assert(hwgen_select_nr(core, 1, 4, 50, &rnti, 1, &model) == HWGEN_OK);
    hwgen_close(core);
    assert(hwgen_encode(model, payload, 4, coded, 50) == HWGEN_OK);
    for (int i = 0; i < 50; ++i) llr[i] = 9 - 18 * coded[i];
    assert(hwgen_decode(model, llr, 50, bits, 4, NULL, &status) == HWGEN_OK);
    assert(memcmp(bits, payload, 4) == 0 && status.crc_ok == 1);
    hwgen_close(model);
}

int main(void) {
    const uint8_t payload[4] = {1, 0, 1, 1}, not_bits[4] = {0, 2, 0, 0}, word[8] = {1, 0, 1, 0, 0, 1, 0, 1};
    const int32_t llr[8] = {-9, 9, INT32_MIN, 9, -2, -9, INT32_MAX, -9};
    uint8_t codeword[8], bits[4];
    int32_t soft[8];
    hwgen_status status;
    hwgen_model *model;

    assert(hwgen_open("absent.json", &model) == HWGEN_BAD_DESIGN && model == NULL);
    assert(strstr(hwgen_last_error(), "absent.json"));
    assert(hwgen_open("hdl_out/files.f", &model) == HWGEN_BAD_DESIGN);
    assert(hwgen_open(NULL, &model) == HWGEN_NULL_POINTER && hwgen_open("x", NULL) == HWGEN_NULL_POINTER);
    assert(hwgen_open("hdl_out/design.json", &model) == HWGEN_OK && hwgen_n(model) == 8 && hwgen_k(model) == 4);

    assert(hwgen_encode(model, payload, 4, codeword, 8) == HWGEN_OK && memcmp(codeword, word, 8) == 0);
    assert(hwgen_encode(model, not_bits, 4, codeword, 8) == HWGEN_BAD_VALUE);
    assert(hwgen_decode(model, llr, 8, bits, 4, soft, &status) == HWGEN_OK && memcmp(bits, payload, 4) == 0);
    assert(soft[4] > 0 && status.converged == 1 && status.iterations >= 6 && status.cycles > 0);
    assert(hwgen_decode(model, llr, 8, bits, 4, NULL, NULL) == HWGEN_OK);
    assert(hwgen_decode(model, llr, 7, bits, 4, soft, &status) == HWGEN_BAD_LENGTH);
    assert(hwgen_decode(model, NULL, 8, bits, 4, soft, &status) == HWGEN_NULL_POINTER);
    assert(hwgen_decode(NULL, llr, 8, bits, 4, soft, &status) == HWGEN_NULL_POINTER && hwgen_n(NULL) == 0);
    assert(hwgen_has_recorded_timing(model) == 1 && hwgen_has_recorded_timing(NULL) == 0);
    try_batch(model);
    try_efforts(model, llr);
    try_any_code(model);
    try_record(llr, status.cycles);
    hwgen_close(model);
    hwgen_close(NULL);
    try_table();
    return 0;
}
