// raised_risks STUDY.toml OUT: fits a study, and lists the areas whose whole 95% interval lies above 1.
#include <arealis/arealis.hpp>
#include <iostream>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: raised_risks STUDY.toml OUT\n";
    return 2;
  }
  try {
    const arealis::Results results = arealis::run({argv[1], argv[2], {"sampler.seed=2"}});
    if (!results.converged) std::cerr << "Not converged: do not rely on this list.\n";
    for (const arealis::Posterior& risk : results.risks) {
      if (risk.lower > 1) std::cout << risk.name << ' ' << risk.mean << '\n';
    }
  } catch (const arealis::Failure& failure) {
    std::cerr << failure.what() << '\n';
    return failure.exit_status();
  }
}
