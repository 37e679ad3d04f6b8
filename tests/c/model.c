/* The C interface on the (8, 4) design in hdl_out. */
#include <assert.h>
#include <stddef.h>
#include <string.h>

#include "hwgen.h"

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
    hwgen_close(model);
    hwgen_close(NULL);
    return 0;
}
