#include "platform/tlm/clock.h"

namespace ufsvp {

clock::clock(const sc_core::sc_module_name &name, ufsvp_timers &timers)
    : sc_module(name), m_timers(timers), m_due("due"),
      m_ticks_per_ps(sc_core::sc_time(1, sc_core::SC_PS).value())
{
    if (sc_core::sc_get_time_resolution() > sc_core::sc_time(1, sc_core::SC_PS) || !m_ticks_per_ps)
        SC_REPORT_ERROR("ufsvp", "the time resolution must be 1 ps or finer");
    SC_METHOD(fire_due_timers);
    sensitive << m_due;
    SC_METHOD(report_next);
    sensitive << m_reports_due;
}

void clock::report(const std::string &text)
{
    m_reports.push_back(text);
    m_reports_due.notify(sc_core::SC_ZERO_TIME);
}

void clock::report_next()
{
    while (!m_reports.empty()) {
        std::string text = std::move(m_reports.front());
        m_reports.pop_front();
        SC_REPORT_ERROR("ufsvp", text.c_str());
    }
}

void clock::fire_due_timers()
{
    m_activations++;
    m_scheduled_ps = UFSVP_NEVER;
    entry inside(*this);
    ufsvp_ps horizon_ps = std::min(m_kernel_ps + m_quantum_ps, m_until_ps);
    while (ufsvp_timers_next_ps(&m_timers) <= horizon_ps && !paused())
        ufsvp_timers_step(&m_timers);
    if (paused())
        sc_core::sc_pause();
}

void clock::catch_up()
{
    m_kernel_ps = to_ps(simcontext()->time_stamp());
    m_timers.now_ps = std::max(m_timers.now_ps, m_kernel_ps);
}

void clock::schedule()
{
    ufsvp_ps next_ps = ufsvp_timers_next_ps(&m_timers);
    if (next_ps == m_scheduled_ps)
        return;
    if (next_ps > m_scheduled_ps)
        m_due.cancel();
    m_scheduled_ps = next_ps;
    if (next_ps != UFSVP_NEVER)
        m_due.notify(to_time(next_ps - m_kernel_ps));
}

} // namespace ufsvp
