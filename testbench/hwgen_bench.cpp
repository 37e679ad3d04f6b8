// A self-checking Verilator bench for a core from hwgen, built with `--prefix Vcore`.
//
// It runs in a folder of golden vectors, and takes the values of params.vh as +NAME=VALUE arguments.
// hwgen_bench.v is the same bench in Verilog; docs/vectors.md describes the passes and the output.

#include <algorithm>
#include <climits>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

#include "Vcore.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif
#ifndef HWGEN_SOFT_OUT
#define HWGEN_SOFT_OUT 1
#endif

namespace hwgen {

constexpr long SPARE = -1;       // the frame number of spare.txt
constexpr long NEVER = LONG_MAX;
constexpr long AT_OUTPUT = -1;   // as a reset time: once an output beat is offered
constexpr int IDLE_GAP = 16;     // cycles between frames that must not overlap
constexpr long BUSY_STALL = 50;  // the least percentage of stalls in the scenario that always has them

[[noreturn]] void give_up(const std::string& why) {
    std::printf("%s\n", why.c_str());
    std::exit(2);
}

// One file of the vectors, a row at a time. It starts again after its last row.
class Rows {
public:
    Rows(const char* name, int length, FILE* spare) : name_(name), file_(open(name)), row_(length), spare_(length) {
        read(spare, spare_);
    }
    ~Rows() { std::fclose(file_); }

    static FILE* open(const char* name) {
        FILE* file = std::fopen(name, "r");
        if (!file) give_up(std::string("cannot read ") + name);
        return file;
    }

    // Frames must be asked for in order.
    void load(long frame) {
        if (frame == 0) std::rewind(file_);
        if (frame == SPARE) row_ = spare_;
        else read(file_, row_);
    }

    int operator[](size_t index) const { return index < row_.size() ? row_[index] : 0; }

private:
    void read(FILE* file, std::vector<int>& row) {
        for (int& value : row)
            if (std::fscanf(file, "%d", &value) != 1) give_up(std::string("too few values for ") + name_);
    }

    const char* name_;
    FILE* file_;
    std::vector<int> row_, spare_;
};

// The position of a stream in its sequence of frames.
struct Stream {
    long frame = 0;
    int beat = 0;
    bool wrong = false;          // a mismatch in this frame has been reported
    bool waiting = false;        // a beat was offered and not taken
    uint8_t offered[128 + 5]{};  // that beat: tdata, tlast, tuser

    void step(int beats) {
        if (++beat < beats) return;
        beat = 0;
        wrong = false;
        ++frame;
    }
};

// How the outputs are taken: as they come; with stalls everywhere; or with one stream blocked. That one waits for the
// other's frame, takes its first two frames only when the core is full, and takes each beat only after it has been
// offered.
enum class Taking { Freely, Stalled, BitsBlocked, SoftBlocked };

struct Scenario {
    const char* name;
    long frames;                 // taken from the vectors
    int spare_beats = 0;         // if not 0, the spare frame goes first, with tlast on this beat
    long reset_at = NEVER;       // the cycle of a reset, which ends the scenario
    Taking taking = Taking::Freely;
};

class Bench {
public:
    explicit Bench(VerilatedContext& context) : context_(context), core_(&context) {}

    [[noreturn]] void run() {
        const std::string pass = text("pass").empty() ? "all" : text("pass");
        reset();
        if (pass != "all") std::puts("reset");
        if (pass == "all" || pass == "idle") {
            timed_ = true;
            play({"idle", frames_});
            timed_ = false;
        }
        if (pass == "all" || pass == "stream") {
            spaced_ = true;
            play({"back to back", std::max(frames_, 2L)});
            spaced_ = false;
        }
        if (pass == "all" || pass == "robust") disturb();
        if (ticks_ == 1) give_up("+pass takes idle, stream, robust or all");
        finish();
    }

private:
    void disturb() {
        status_.load(SPARE);
        const long middle = (status_[4] + beats_) / 2;
        const Scenario resets[] = {{"reset while loading", 0, beats_, (beats_ + 1) / 2},
                                   {"reset while decoding", 0, beats_, middle},
                                   {"reset while draining", 0, beats_, AT_OUTPUT}};
        for (const Scenario& scenario : resets) {
            play(scenario);
            play({scenario.name, 1});
        }
        if (short_beats_ < beats_) play({"early tlast", 1, short_beats_});
        play({"late tlast", 0, beats_ + 3});
        play({"late tlast", 1, beats_ + 3});
        play({"stalls", 2, 0, NEVER, Taking::Stalled});
        play({"bits blocked", capacity_ + 1, 0, NEVER, Taking::BitsBlocked});
        if (HWGEN_SOFT_OUT) play({"soft blocked", capacity_, 0, NEVER, Taking::SoftBlocked});
    }

    void play(const Scenario& scenario) {
        scenario_ = scenario;
        released_ = 0;
        in_ = bits_ = soft_ = Stream{scenario.spare_beats ? SPARE : 0};
        long quiet = 0, rest = 0, last_end = 0;
        for (cycle_ = 0; in_.frame < scenario.frames || done() < scenario.frames || rest > 0; ++cycle_) {
            const long before = done();
            drive(!timed_ || (rest == 0 && in_.frame == before));
            settle();
            const bool output = core_.m_axis_bits_tvalid || soft_valid();
            quiet = sample() ? 0 : quiet + 1;
            edge();
            // A core that is silent for longer than its worst latency is full.
            const Stream& blocked = scenario.taking == Taking::BitsBlocked ? bits_ : soft_;
            if (scenario.taking >= Taking::BitsBlocked && is_held(blocked) && quiet > timeout_ / 2 - 450) {
                ++released_;
                quiet = 0;
            }
            if (rest > 0) --rest;
            if (done() > before) {
                if (timed_) check_latency(before);
                if (spaced_ && before > 0) std::printf("interval %ld\n", cycle_ - last_end);
                if ((timed_ || spaced_) && before == trace_) finish();
                last_end = cycle_;
                rest = IDLE_GAP;
            }
            if (quiet > timeout_) fail("timed out: no beat moved for " + std::to_string(timeout_) + " cycles");
            if (cycle_ + 1 == scenario.reset_at || (scenario.reset_at == AT_OUTPUT && output)) return reset();
        }
    }

    // The first frame that has not left the core in full.
    long done() const { return HWGEN_SOFT_OUT ? std::min(bits_.frame, soft_.frame) : bits_.frame; }
    int input_beats() const { return in_.frame == SPARE ? scenario_.spare_beats : beats_; }
    long row(long frame) const { return frame == SPARE ? SPARE : frame % frames_; }

    bool stalls() {
        const long percent = scenario_.taking == Taking::Stalled ? std::max(stall_, BUSY_STALL) : stall_;
        return !timed_ && long(random() % 100) < percent;
    }

    bool is_held(const Stream& stream) const { return stream.frame < 2 && stream.frame >= released_; }

    bool takes(const Stream& stream, const Stream& other, Taking blocked_when) {
        const bool is_blocked = !stream.waiting || is_held(stream) || (HWGEN_SOFT_OUT && other.frame <= stream.frame);
        return !stalls() && !(scenario_.taking == blocked_when && is_blocked);
    }

    void drive(bool may_send) {
        if (!in_.waiting) {
            const bool valid = may_send && in_.frame < scenario_.frames && !stalls();
            if (valid && in_.beat == 0) llr_.load(row(in_.frame));
            // Between beats, and past the frame's end, the lanes carry noise. While the core decodes they
            // rest, which keeps the simulation fast.
            if (valid || core_.s_axis_llr_tvalid) {
                auto* bytes = reinterpret_cast<uint8_t*>(&core_.s_axis_llr_tdata);
                for (int lane = 0; lane < lanes_; ++lane) {
                    const int value = valid && in_.beat < beats_ ? llr_[in_.beat * lanes_ + lane] : int(random());
                    std::memcpy(bytes + lane * lane_bytes_, &value, lane_bytes_);
                }
                core_.s_axis_llr_tlast = valid ? in_.beat == input_beats() - 1 : random() & 1;
            }
            core_.s_axis_llr_tvalid = valid;
        }
        core_.m_axis_bits_tready = takes(bits_, soft_, Taking::BitsBlocked);
#if HWGEN_SOFT_OUT
        core_.m_axis_soft_tready = takes(soft_, bits_, Taking::SoftBlocked);
#endif
    }

    // Follows the handshakes of the coming clock edge. Returns whether there is any.
    bool sample() {
        bool moved = core_.s_axis_llr_tvalid && core_.s_axis_llr_tready;
        in_.waiting = core_.s_axis_llr_tvalid && !moved;
        if (moved) {
            if (in_.beat == 0) start_ = cycle_;
            in_.step(input_beats());
        }
        if (taken(bits_, "m_axis_bits", core_.m_axis_bits_tvalid, core_.m_axis_bits_tready,
                  core_.m_axis_bits_tdata, core_.m_axis_bits_tlast, core_.m_axis_bits_tuser)) {
            check_bits();
            moved = true;
        }
#if HWGEN_SOFT_OUT
        if (taken(soft_, "m_axis_soft", core_.m_axis_soft_tvalid, core_.m_axis_soft_tready,
                  core_.m_axis_soft_tdata, core_.m_axis_soft_tlast, 0)) {
            check_soft();
            moved = true;
        }
#endif
        return moved;
    }

    // Checks the AXI4-Stream rules on an output. Returns whether a beat moves.
    template <typename Data>
    bool taken(Stream& stream, const char* port, bool valid, bool ready, const Data& data, bool last, uint32_t user) {
        if (!valid) {
            if (stream.waiting) fail(std::string(port) + " dropped tvalid before the beat was taken");
            return false;
        }
        if (stream.frame >= in_.frame + (in_.beat > 0)) fail(std::string(port) + " offers a beat of no frame");
        uint8_t beat[sizeof data + 5];
        static_assert(sizeof beat <= sizeof stream.offered, "a beat has at most 64 lanes of 16 bits");
        std::memcpy(beat, &data, sizeof data);
        beat[sizeof data] = last;
        std::memcpy(beat + sizeof data + 1, &user, 4);
        if (stream.waiting && std::memcmp(beat, stream.offered, sizeof beat))
            fail(std::string(port) + " changed a beat before it was taken");
        std::memcpy(stream.offered, beat, sizeof beat);
        stream.waiting = !ready;
        return ready;
    }

    void check_bits() {
        const int beat = bits_.beat, beats = (k_ + 31) / 32;
        if (beat == 0) {
            payload_.load(row(bits_.frame));
            status_.load(row(bits_.frame));
        }
        for (int bit = 0; bit < 32; ++bit)
            compare(bits_, "bits", 32 * beat + bit, payload_[32 * beat + bit], core_.m_axis_bits_tdata >> bit & 1);
        const uint32_t user = core_.m_axis_bits_tuser;
        const bool misframed = bits_.frame == SPARE && scenario_.spare_beats != beats_;
        compare(bits_, "winner", beat, status_[0], user & 0xff);
        compare(bits_, "iterations", beat, status_[1], user >> 8 & 0xffff);
        compare(bits_, "converged", beat, status_[2], user >> 24 & 1);
        compare(bits_, "crc_ok", beat, status_[3], user >> 25 & 1);
        compare(bits_, "framing_error", beat, misframed, user >> 26 & 1);
        compare(bits_, "tuser_padding", beat, 0, user >> 27);
        compare(bits_, "bits_tlast", beat, beat == beats - 1, core_.m_axis_bits_tlast);
        bits_.step(beats);
    }

#if HWGEN_SOFT_OUT
    bool soft_valid() const { return core_.m_axis_soft_tvalid; }

    void check_soft() {
        if (soft_.beat == 0) extrinsic_.load(row(soft_.frame));
        const auto* bytes = reinterpret_cast<const uint8_t*>(&core_.m_axis_soft_tdata);
        for (int lane = 0; lane < lanes_; ++lane, bytes += lane_bytes_) {
            const int index = soft_.beat * lanes_ + lane;
            const int value = lane_bytes_ == 1 ? int8_t(bytes[0]) : int16_t(bytes[0] | bytes[1] << 8);
            compare(soft_, "soft", index, extrinsic_[index], value);
        }
        compare(soft_, "soft_tlast", soft_.beat, soft_.beat == beats_ - 1, core_.m_axis_soft_tlast);
        soft_.step(beats_);
    }
#else
    bool soft_valid() const { return false; }
#endif

    void check_latency(long frame) {
        const long latency = cycle_ - start_;
        std::printf("latency %ld\n", latency);
        if (latency == status_[4]) return;
        std::printf("mismatch: frame %ld, cycles: expected %d, got %ld (idle)\n", frame, status_[4], latency);
        passed_ = false;
    }

    void compare(Stream& stream, const char* field, int index, int expected, int got) {
        if (expected == got || stream.wrong) return;
        std::printf("mismatch: frame %ld, %s[%d]: expected %d, got %d (%s)\n", row(stream.frame), field, index,
                    expected, got, scenario_.name);
        stream.wrong = true;
        passed_ = false;
    }

    [[noreturn]] void fail(const std::string& what) {
        const long frame = row(std::min(done(), scenario_.frames - 1));
        std::printf("error: frame %ld, %s (%s)\n", frame, what.c_str(), scenario_.name);
        passed_ = false;
        finish();
    }

    [[noreturn]] void finish() {
#if VM_TRACE
        wave_.close();
#endif
        std::puts(passed_ ? "PASS" : "FAIL");
        std::exit(passed_ ? 0 : 1);
    }

    void reset() {
        core_.aresetn = 0;
        core_.s_axis_llr_tvalid = 0;
        settle();
        edge();
        core_.aresetn = 1;
    }

    void settle() { clock(0); }

    void edge() {
        clock(1);
        if (++ticks_ % 4096 == 0) std::puts("alive");
    }

    void clock(bool level) {
        core_.aclk = level;
        core_.eval();
#if VM_TRACE
        if (!wave_.isOpen() && trace_ != NEVER && (in_.frame >= trace_ || text("pass") == "robust")) {
            core_.trace(&wave_, 99);
            wave_.open("trace.vcd");
        }
        if (wave_.isOpen()) wave_.dump(context_.time());
#endif
        context_.timeInc(5);
    }

    uint32_t random() {
        state_ ^= state_ << 13;
        state_ ^= state_ >> 17;
        return state_ ^= state_ << 5;
    }

    std::string text(const std::string& name) {
        const std::string match = context_.commandArgsPlusMatch((name + "=").c_str());
        return match.empty() ? match : match.substr(name.size() + 2);
    }

    long number(const std::string& name, long fallback = -1) {
        if (text(name).empty() && fallback < 0) give_up("the argument +" + name + "=VALUE is missing");
        return text(name).empty() ? fallback : std::atol(text(name).c_str());
    }

    VerilatedContext& context_;
    Vcore core_;
#if VM_TRACE
    VerilatedVcdC wave_;
#endif
    const int n_ = number("N"), k_ = number("K"), lanes_ = number("LANES"), beats_ = n_ / lanes_;
    const int lane_bytes_ = number("LANE_BITS") / 8, short_beats_ = number("SHORT_BEATS");
    const long frames_ = number("FRAMES"), timeout_ = number("TIMEOUT");
    const long capacity_ = number("CAPACITY", 4);  // the frames that fill the core
    const long stall_ = number("stall", 0), trace_ = number("trace", NEVER);

    FILE* spare_ = Rows::open("spare.txt");
    Rows llr_{"llr.txt", n_, spare_}, payload_{"bits.txt", k_, spare_};
    Rows extrinsic_{"soft.txt", n_, spare_}, status_{"status.txt", 5, spare_};

    Scenario scenario_{"reset", 0};
    Stream in_, bits_, soft_;
    bool timed_ = false;         // frames go one at a time, and their latency is compared
    bool spaced_ = false;        // the intervals between frames are reported
    long released_ = 0;          // the frames that a blocked stream has been allowed to take
    bool passed_ = true;
    long cycle_ = 0, start_ = 0, ticks_ = 0;
    uint32_t state_ = 0x2545f491;
};

}  // namespace hwgen

int main(int argc, char** argv) {
    std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);
    VerilatedContext context;
    context.randReset(2);
    context.randSeed(1);
    context.fatalOnError(false);  // a RAM model may complain of its random inputs before the first reset
    context.traceEverOn(VM_TRACE);
    context.commandArgs(argc, argv);
    hwgen::Bench(context).run();
}
