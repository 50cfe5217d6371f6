"""From trees and penalties to coefficients."""
