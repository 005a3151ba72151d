using Microsoft.EntityFrameworkCore;

namespace Payroll;

/// <summary>The queries behind the staff grid. They are the ones that plaintext columns would take.</summary>
public static class StaffGrid
{
    private const int PageSize = 10;

    public static async Task<GridPage> ReadAsync(IQueryable<Employee> staff, GridRequest request, CancellationToken aborted)
    {
        var found = Filter(staff, request);
        var rows = await Sort(found, request)
            .Skip((request.Page - 1) * PageSize)
            .Take(PageSize)
            .Select(employee => new GridRow(employee.Id, employee.Name, employee.Email, employee.Salary))
            .ToListAsync(aborted);
        var count = await found.CountAsync(aborted);
        var total = await found.SumAsync(employee => employee.Salary, aborted);
        return new GridPage(rows, count, total ?? 0, Pages: Math.Max(1, (count + PageSize - 1) / PageSize));
    }

    private static IQueryable<Employee> Filter(IQueryable<Employee> staff, GridRequest request)
    {
        if (!string.IsNullOrEmpty(request.Search))
        {
            staff = staff.Where(employee => employee.Name.Contains(request.Search));
        }

        if (request.MinSalary is { } least)
        {
            staff = staff.Where(employee => employee.Salary >= least);
        }

        if (request.MaxSalary is { } most)
        {
            staff = staff.Where(employee => employee.Salary <= most);
        }

        return staff;
    }

    // The id settles ties, so that no row is on two pages.
    private static IQueryable<Employee> Sort(IQueryable<Employee> staff, GridRequest request) =>
        (request.Sort, request.Descending) switch
        {
            ("name", false) => staff.OrderBy(employee => employee.Name).ThenBy(employee => employee.Id),
            ("name", true) => staff.OrderByDescending(employee => employee.Name).ThenBy(employee => employee.Id),
            ("salary", false) => staff.OrderBy(employee => employee.Salary).ThenBy(employee => employee.Id),
            ("salary", true) => staff.OrderByDescending(employee => employee.Salary).ThenBy(employee => employee.Id),
            (_, false) => staff.OrderBy(employee => employee.Id),
            (_, true) => staff.OrderByDescending(employee => employee.Id),
        };
}

public record GridRequest(
    string? Search,
    decimal? MinSalary,
    decimal? MaxSalary,
    string Sort = "name",
    bool Descending = false,
    int Page = 1
)
{
    public bool IsValid => Sort is "id" or "name" or "salary" && Page is >= 1 and <= 1_000_000;
}

public record GridRow(int Id, string Name, string? Email, decimal? Salary);

/// <summary>One page of rows, with the count and the total salary of all that match.</summary>
public record GridPage(List<GridRow> Rows, int Count, decimal Total, int Pages);
