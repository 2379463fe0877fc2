// Fires the models' timers from SystemC. The modules of one system share a clock.
#pragma once

#include "models/base/timer.h"

#include <deque>
#include <string>
#include <systemc>

namespace ufsvp {

class clock : public sc_core::sc_module {
public:
    clock(const sc_core::sc_module_name &name, ufsvp_timers &timers);

    // Held around every call into a model: the model sees the present time, and SystemC learns of
    // the timers that it starts.
    class entry {
    public:
        explicit entry(clock &clock) : m_clock(clock)
        {
            if (m_clock.m_depth++ == 0)
                m_clock.catch_up();
        }
        ~entry()
        {
            if (--m_clock.m_depth == 0)
                m_clock.schedule();
        }
        entry(const entry &) = delete;
        entry &operator=(const entry &) = delete;

    private:
        clock &m_clock;
    };

    ufsvp_timers &timers() const { return m_timers; }
    sc_core::sc_time to_time(ufsvp_ps time_ps) const
    {
        return sc_core::sc_time::from_value(time_ps * m_ticks_per_ps);
    }
    ufsvp_ps to_ps(const sc_core::sc_time &time) const
    {
        // Given "== 1", the compiler would always divide.
        return m_ticks_per_ps > 1 ? time.value() / m_ticks_per_ps : time.value();
    }

    // Makes an SC_REPORT_ERROR in a process of its own, since that may throw, and a model is C.
    void report(const std::string &text);

    // Temporal decoupling: an activation goes on to the timers of the next `quantum_ps`, but not
    // past `until_ps`, so the models' time runs ahead of SystemC's. That changes no result if every
    // module of the simulation shares this clock, and is not allowed otherwise.
    void run_ahead(ufsvp_ps quantum_ps, ufsvp_ps until_ps)
    {
        m_quantum_ps = quantum_ps;
        m_until_ps = until_ps;
    }
    // SystemC's time at the last entry.
    ufsvp_ps kernel_ps() const { return m_kernel_ps; }

    // Pauses SystemC once this many timers have fired in all.
    void pause_at(uint64_t fired) { m_pause_at = fired; }
    bool paused() const { return m_timers.fired >= m_pause_at; }
    uint64_t activations() const { return m_activations; }

private:
    SC_HAS_PROCESS(clock);
    void fire_due_timers();
    void report_next();
    void catch_up();
    void schedule();

    ufsvp_timers &m_timers;
    sc_core::sc_event m_due;
    ufsvp_ps m_scheduled_ps = UFSVP_NEVER;
    ufsvp_ps m_kernel_ps = 0;
    ufsvp_ps m_quantum_ps = 0;
    ufsvp_ps m_until_ps = UFSVP_NEVER;
    uint64_t m_ticks_per_ps;
    unsigned m_depth = 0;
    uint64_t m_pause_at = UINT64_MAX;
    uint64_t m_activations = 0;
    std::deque<std::string> m_reports;
    sc_core::sc_event m_reports_due;
};

} // namespace ufsvp
